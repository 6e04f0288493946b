define i64 @run(ptr noalias %frame, ptr noalias align 8 dereferenceable(64) %context) nounwind noimplicitfloat "no-jump-tables"="true" "no-builtins" {
entry:
  %stop = alloca i64
  %target = alloca i64
  %top = alloca i64
  %marked = alloca i64
  %input = alloca i64
  %output = alloca i64
  %position = alloca i64
  %fuel = alloca i64
  %v5 = alloca i64
  %v6 = alloca i64
  %t1 = getelementptr i64, ptr %frame, i64 0
  %t2 = load i64, ptr %t1
  store i64 %t2, ptr %position
  %t3 = getelementptr i64, ptr %frame, i64 1
  %t4 = load i64, ptr %t3
  store i64 %t4, ptr %fuel
  %t5 = getelementptr i64, ptr %frame, i64 2
  %t6 = load i64, ptr %t5
  store i64 %t6, ptr %v5
  %t7 = getelementptr i64, ptr %frame, i64 3
  %t8 = load i64, ptr %t7
  store i64 %t8, ptr %v6
  %t9 = getelementptr i64, ptr %context, i64 0
  %t10 = load ptr, ptr %t9
  store ptr %t10, ptr %input
  %t11 = getelementptr i64, ptr %context, i64 1
  %t12 = load ptr, ptr %t11
  store ptr %t12, ptr %output
  %t13 = load i64, ptr %position
  store i64 %t13, ptr %target
  switch i64 %t13, label %resume0 []
root:
  br label %first14
resume0:
  %t17 = load i64, ptr %target
  %t18 = icmp eq i64 %t17, 0
  br i1 %t18, label %first14, label %top15
first14:
  store i64 -1, ptr %target
  %t20 = icmp ne i64 1, 0
  br i1 %t20, label %again19, label %after16
again19:
  br label %top15
top15:
  %t21 = load i64, ptr %target
  %t24 = icmp ne i64 %t21, -1
  br i1 %t24, label %search22, label %body23, !prof !0
search22:
  br label %resume2
body23:
  %t26 = load ptr, ptr %input
  %t27 = getelementptr i64, ptr %context, i64 3
  %t28 = load ptr, ptr %t27, !invariant.load !1
  %t29 = icmp eq ptr %t26, %t28
  br i1 %t29, label %exit30, label %on34, !prof !0
on34:
  %t35 = load i64, ptr %t26
  %t36 = sub i64 %t35, 0
  %t37 = icmp ugt i64 %t36, 2147483647
  br i1 %t37, label %exit38, label %on42, !prof !0
on42:
  store i64 %t35, ptr %v5
  %t43 = load ptr, ptr %input
  %t44 = getelementptr i64, ptr %t43, i64 1
  store ptr %t44, ptr %input
  %t45 = load i64, ptr %fuel
  %t46 = sub i64 %t45, 2
  store i64 %t46, ptr %fuel
  br label %first47
resume2:
  br i1 true, label %first47, label %top48
first47:
  store i64 -1, ptr %target
  %t51 = load i64, ptr %v5
  %t52 = icmp ugt i64 %t51, 1
  br i1 %t52, label %again50, label %after49
again50:
  br label %top48
top48:
  %t54 = load i64, ptr %v5
  %t55 = urem i64 %t54, 2
  %t56 = icmp eq i64 %t55, 0
  %t57 = load i64, ptr %v5
  %t58 = udiv i64 %t57, 2
  %t59 = load i64, ptr %v5
  %t60 = mul nsw i64 3, %t59
  %t61 = add nsw i64 %t60, 1
  %t62 = select i1 %t56, i64 %t58, i64 %t61, !unpredictable !1
  store i64 %t62, ptr %v5
  %t63 = load i64, ptr %v6
  %t64 = add nsw i64 %t63, 1
  store i64 %t64, ptr %v6
  %t65 = load i64, ptr %fuel
  %t66 = sub i64 %t65, 4
  store i64 %t66, ptr %fuel
  %t67 = load i64, ptr %v5
  %t68 = icmp uge i64 %t67, 72057594037927936
  br i1 %t68, label %exit69, label %on71, !prof !0
on71:
  %t72 = load i64, ptr %fuel
  %t73 = icmp slt i64 %t72, 0
  br i1 %t73, label %exit74, label %on76, !prof !0
on76:
  store i64 -1, ptr %target
  %t78 = load i64, ptr %v5
  %t79 = icmp ugt i64 %t78, 1
  br i1 %t79, label %again77, label %after49
again77:
  br label %top48
after49:
  %t80 = load ptr, ptr %output
  %t81 = getelementptr i64, ptr %t80, i64 0
  %t82 = getelementptr i64, ptr %context, i64 4
  %t83 = load ptr, ptr %t82, !invariant.load !1
  %t84 = icmp uge ptr %t81, %t83
  br i1 %t84, label %exit85, label %on89, !prof !0
on89:
  %t90 = getelementptr i64, ptr %t80, i64 0
  store i64 -9223372036854775808, ptr %t90
  %t91 = getelementptr i64, ptr %t80, i64 1
  store ptr %t91, ptr %output
  %t92 = load i64, ptr %v6
  %t93 = load ptr, ptr %output
  %t94 = getelementptr i64, ptr %t93, i64 0
  %t95 = getelementptr i64, ptr %context, i64 4
  %t96 = load ptr, ptr %t95, !invariant.load !1
  %t97 = icmp uge ptr %t94, %t96
  br i1 %t97, label %exit98, label %on102, !prof !0
on102:
  %t103 = getelementptr i64, ptr %t93, i64 0
  store i64 %t92, ptr %t103
  %t104 = getelementptr i64, ptr %t93, i64 1
  store ptr %t104, ptr %output
  %t105 = load i64, ptr %fuel
  %t106 = sub i64 %t105, 3
  store i64 %t106, ptr %fuel
  %t107 = load i64, ptr %fuel
  %t108 = icmp slt i64 %t107, 0
  br i1 %t108, label %exit109, label %on111, !prof !0
on111:
  store i64 -1, ptr %target
  %t113 = icmp ne i64 1, 0
  br i1 %t113, label %again112, label %after16
again112:
  br label %top15
after16:
  br label %exit114
exit30:
  %t31 = load i64, ptr %fuel
  %t32 = sub i64 %t31, 1
  store i64 %t32, ptr %fuel
  call void asm sideeffect "", "i"(i64 33) nounwind memory(inaccessiblemem: write)
  store i64 1, ptr %position
  store i64 5, ptr %stop
  br label %leave
exit38:
  %t39 = load i64, ptr %fuel
  %t40 = sub i64 %t39, 1
  store i64 %t40, ptr %fuel
  call void asm sideeffect "", "i"(i64 41) nounwind memory(inaccessiblemem: write)
  store i64 1, ptr %position
  store i64 4, ptr %stop
  br label %leave
exit69:
  call void asm sideeffect "", "i"(i64 70) nounwind memory(inaccessiblemem: write)
  store i64 2, ptr %position
  store i64 4, ptr %stop
  br label %leave
exit74:
  call void asm sideeffect "", "i"(i64 75) nounwind memory(inaccessiblemem: write)
  store i64 2, ptr %position
  store i64 1, ptr %stop
  br label %leave
exit85:
  %t86 = load i64, ptr %fuel
  %t87 = sub i64 %t86, 1
  store i64 %t87, ptr %fuel
  call void asm sideeffect "", "i"(i64 88) nounwind memory(inaccessiblemem: write)
  store i64 7, ptr %position
  store i64 5, ptr %stop
  br label %leave
exit98:
  %t99 = load i64, ptr %fuel
  %t100 = sub i64 %t99, 2
  store i64 %t100, ptr %fuel
  call void asm sideeffect "", "i"(i64 101) nounwind memory(inaccessiblemem: write)
  store i64 8, ptr %position
  store i64 5, ptr %stop
  br label %leave
exit109:
  call void asm sideeffect "", "i"(i64 110) nounwind memory(inaccessiblemem: write)
  store i64 0, ptr %position
  store i64 1, ptr %stop
  br label %leave
exit114:
  %t115 = load i64, ptr %fuel
  %t116 = sub i64 %t115, 1
  store i64 %t116, ptr %fuel
  call void asm sideeffect "", "i"(i64 117) nounwind memory(inaccessiblemem: write)
  store i64 9, ptr %position
  store i64 0, ptr %stop
  br label %leave
leave:
  %t118 = load i64, ptr %position
  %t119 = getelementptr i64, ptr %frame, i64 0
  store i64 %t118, ptr %t119
  %t120 = load i64, ptr %fuel
  %t121 = getelementptr i64, ptr %frame, i64 1
  store i64 %t120, ptr %t121
  %t122 = load i64, ptr %v5
  %t123 = getelementptr i64, ptr %frame, i64 2
  store i64 %t122, ptr %t123
  %t124 = load i64, ptr %v6
  %t125 = getelementptr i64, ptr %frame, i64 3
  store i64 %t124, ptr %t125
  %t126 = getelementptr i64, ptr %context, i64 0
  %t127 = load ptr, ptr %input
  store ptr %t127, ptr %t126
  %t128 = getelementptr i64, ptr %context, i64 1
  %t129 = load ptr, ptr %output
  store ptr %t129, ptr %t128
  %t130 = load i64, ptr %stop
  ret i64 %t130
}

!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{}
