define i64 @run(ptr noalias %frame, ptr noalias align 8 dereferenceable(48) %context) nounwind noimplicitfloat "no-jump-tables"="true" "no-builtins" {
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
  %t27 = getelementptr i64, ptr %context, i64 2
  %t28 = load ptr, ptr %t27, !invariant.load !1
  %t29 = icmp eq ptr %t26, %t28
  br i1 %t29, label %exit30, label %on33, !prof !0
on33:
  %t34 = load i64, ptr %t26
  %t35 = sub i64 %t34, 0
  %t36 = icmp ugt i64 %t35, 2147483647
  br i1 %t36, label %exit37, label %on40, !prof !0
on40:
  store i64 %t34, ptr %v5
  %t41 = load ptr, ptr %input
  %t42 = getelementptr i64, ptr %t41, i64 1
  store ptr %t42, ptr %input
  %t43 = load i64, ptr %fuel
  %t44 = sub i64 %t43, 2
  store i64 %t44, ptr %fuel
  br label %first45
resume2:
  br i1 true, label %first45, label %top46
first45:
  store i64 -1, ptr %target
  %t49 = load i64, ptr %v5
  %t50 = icmp ugt i64 %t49, 1
  br i1 %t50, label %again48, label %after47
again48:
  br label %top46
top46:
  %t52 = load i64, ptr %v5
  %t53 = urem i64 %t52, 2
  %t54 = icmp eq i64 %t53, 0
  %t55 = load i64, ptr %v5
  %t56 = udiv i64 %t55, 2
  %t57 = load i64, ptr %v5
  %t58 = mul nsw i64 3, %t57
  %t59 = add nsw i64 %t58, 1
  %t60 = select i1 %t54, i64 %t56, i64 %t59, !unpredictable !1
  store i64 %t60, ptr %v5
  %t61 = load i64, ptr %v6
  %t62 = add nsw i64 %t61, 1
  store i64 %t62, ptr %v6
  %t63 = load i64, ptr %fuel
  %t64 = sub i64 %t63, 4
  store i64 %t64, ptr %fuel
  %t65 = load i64, ptr %v5
  %t66 = icmp uge i64 %t65, 72057594037927936
  br i1 %t66, label %exit67, label %on68, !prof !0
on68:
  %t69 = load i64, ptr %fuel
  %t70 = icmp slt i64 %t69, 0
  br i1 %t70, label %exit71, label %on72, !prof !0
on72:
  store i64 -1, ptr %target
  %t74 = load i64, ptr %v5
  %t75 = icmp ugt i64 %t74, 1
  br i1 %t75, label %again73, label %after47
again73:
  br label %top46
after47:
  %t76 = load ptr, ptr %output
  %t77 = getelementptr i64, ptr %t76, i64 0
  %t78 = getelementptr i64, ptr %context, i64 3
  %t79 = load ptr, ptr %t78, !invariant.load !1
  %t80 = icmp uge ptr %t77, %t79
  br i1 %t80, label %exit81, label %on84, !prof !0
on84:
  %t85 = getelementptr i64, ptr %t76, i64 0
  store i64 -9223372036854775808, ptr %t85
  %t86 = getelementptr i64, ptr %t76, i64 1
  store ptr %t86, ptr %output
  %t87 = load i64, ptr %v6
  %t88 = load ptr, ptr %output
  %t89 = getelementptr i64, ptr %t88, i64 0
  %t90 = getelementptr i64, ptr %context, i64 3
  %t91 = load ptr, ptr %t90, !invariant.load !1
  %t92 = icmp uge ptr %t89, %t91
  br i1 %t92, label %exit93, label %on96, !prof !0
on96:
  %t97 = getelementptr i64, ptr %t88, i64 0
  store i64 %t87, ptr %t97
  %t98 = getelementptr i64, ptr %t88, i64 1
  store ptr %t98, ptr %output
  %t99 = load i64, ptr %fuel
  %t100 = sub i64 %t99, 3
  store i64 %t100, ptr %fuel
  %t101 = load i64, ptr %fuel
  %t102 = icmp slt i64 %t101, 0
  br i1 %t102, label %exit103, label %on104, !prof !0
on104:
  store i64 -1, ptr %target
  %t106 = icmp ne i64 1, 0
  br i1 %t106, label %again105, label %after16
again105:
  br label %top15
after16:
  br label %exit107
exit30:
  %t31 = load i64, ptr %fuel
  %t32 = sub i64 %t31, 1
  store i64 %t32, ptr %fuel
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 1, ptr %position
  store i64 5, ptr %stop
  br label %leave
exit37:
  %t38 = load i64, ptr %fuel
  %t39 = sub i64 %t38, 1
  store i64 %t39, ptr %fuel
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 1, ptr %position
  store i64 4, ptr %stop
  br label %leave
exit67:
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 2, ptr %position
  store i64 4, ptr %stop
  br label %leave
exit71:
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 2, ptr %position
  store i64 1, ptr %stop
  br label %leave
exit81:
  %t82 = load i64, ptr %fuel
  %t83 = sub i64 %t82, 1
  store i64 %t83, ptr %fuel
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 7, ptr %position
  store i64 5, ptr %stop
  br label %leave
exit93:
  %t94 = load i64, ptr %fuel
  %t95 = sub i64 %t94, 2
  store i64 %t95, ptr %fuel
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 8, ptr %position
  store i64 5, ptr %stop
  br label %leave
exit103:
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 0, ptr %position
  store i64 1, ptr %stop
  br label %leave
exit107:
  %t108 = load i64, ptr %fuel
  %t109 = sub i64 %t108, 1
  store i64 %t109, ptr %fuel
  call void asm sideeffect "", ""() nounwind memory(inaccessiblemem: write)
  store i64 9, ptr %position
  store i64 0, ptr %stop
  br label %leave
leave:
  %t110 = load i64, ptr %position
  %t111 = getelementptr i64, ptr %frame, i64 0
  store i64 %t110, ptr %t111
  %t112 = load i64, ptr %fuel
  %t113 = getelementptr i64, ptr %frame, i64 1
  store i64 %t112, ptr %t113
  %t114 = load i64, ptr %v5
  %t115 = getelementptr i64, ptr %frame, i64 2
  store i64 %t114, ptr %t115
  %t116 = load i64, ptr %v6
  %t117 = getelementptr i64, ptr %frame, i64 3
  store i64 %t116, ptr %t117
  %t118 = getelementptr i64, ptr %context, i64 0
  %t119 = load ptr, ptr %input
  store ptr %t119, ptr %t118
  %t120 = getelementptr i64, ptr %context, i64 1
  %t121 = load ptr, ptr %output
  store ptr %t121, ptr %t120
  %t122 = load i64, ptr %stop
  ret i64 %t122
}

!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{}
